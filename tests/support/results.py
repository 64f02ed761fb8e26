"""Reading results in the units that test models use: µs and nJ."""

import sysml2etpn


def analysed(xmi, folder, **options):
    return sysml2etpn.analyze(xmi.save(folder), sysml2etpn.Options(**options)).behaviors[0]


def _value(figure, scale):
    return "unbounded" if figure.is_unbounded else None if figure.value is None else figure.value * scale


def times(result):
    return tuple(_value(result.figures[name], 10**6) for name in ("bcet", "wcet"))


def energies(result):
    return tuple(_value(result.figures[name], 10**9) for name in ("energy_min", "energy_max"))


def codes(result):
    return {diagnostic.code for diagnostic in result.diagnostics}


def assumed(result):
    return {assumption.code: assumption.text for assumption in result.assumptions}


def arcs(net):
    """Each transition's name, with the names of its input places and of its output places."""

    def names(ends):
        return {net.places[place].name for place, _ in ends}

    return {transition.name: (names(transition.inputs), names(transition.outputs)) for transition in net.transitions}
