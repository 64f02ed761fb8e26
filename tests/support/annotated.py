"""Small annotated models, for the tests of costs."""

from fractions import Fraction
from xml.sax.saxutils import escape, quoteattr

from sysml2etpn.importers.costs.annotate import CostOptions, annotate
from sysml2etpn.importers.xmi import read_document, read_model
from sysml2etpn.units import Range

MILLI = Fraction(1, 1000)


def milli(low, high=...):
    """A range in ms, mJ or mW."""
    high = low if high is ... else high
    return Range(Fraction(str(low)) * MILLI, None if high is None else Fraction(str(high)) * MILLI)


def applied(base, stereotype="GaStep", id=None, links="", **tags):
    """A stereotype application; a tag's value is a text or a list of them."""
    values = [(tag, text) for tag, texts in tags.items() for text in ([texts] if isinstance(texts, str) else texts)]
    children = "".join(f"<{tag}>{escape(text)}</{tag}>" for tag, text in values)
    id = id or f"{stereotype}_{base}"
    return f'<M:{stereotype} xmi:id="{id}" base_NamedElement="{base}" {links}>{children}</M:{stereotype}>\n'


def activity(*names, id="main", inside=""):
    """Actions in a row. Their ids are the activity's with 0, 1 and so on."""
    nodes = "".join(
        f'<node xmi:type="uml:OpaqueAction" xmi:id="{id}{n}" name={quoteattr(name)}/>\n' for n, name in enumerate(names)
    )
    ends = [f"{id}Start", *(f"{id}{n}" for n in range(len(names)))]
    edges = "".join(
        f'<edge xmi:type="uml:ControlFlow" xmi:id="{id}Edge{n}" source="{ends[n]}" target="{ends[n + 1]}"/>\n'
        for n in range(len(names))
    )
    start = f'<node xmi:type="uml:InitialNode" xmi:id="{id}Start"/>'
    head = f'<packagedElement xmi:type="uml:Activity" xmi:id="{id}" name="{id.title()}">'
    return f"{head}{start}{nodes}{edges}{inside}</packagedElement>\n"


def timed_machine(*delays, id="main"):
    """A state with a timeout for each delay. The triggers' ids are the machine's with 0, 1 and so on."""
    transitions = "".join(
        f'<transition xmi:id="{id}T{n}" source="{id}S" target="{id}S">'
        f'<trigger xmi:id="{id}{n}" event="{id}E{n}"/></transition>'
        for n in range(len(delays))
    )
    events = "".join(
        f'<packagedElement xmi:type="uml:TimeEvent" xmi:id="{id}E{n}" isRelative="true">'
        f'<when xmi:type="uml:LiteralString" xmi:id="{id}W{n}" value={quoteattr(delay)}/></packagedElement>'
        for n, delay in enumerate(delays)
    )
    return (
        f'<packagedElement xmi:type="uml:StateMachine" xmi:id="{id}" name="{id.title()}"><region xmi:id="{id}R">'
        f'<subvertex xmi:type="uml:State" xmi:id="{id}S" name="Idle"/>{transitions}</region></packagedElement>{events}'
    )


def write_model(folder, elements, applications=""):
    path = folder / "model.uml"
    path.write_text(
        '<xmi:XMI xmi:version="20131001" xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:M="urn:marte" '
        'xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML">\n'
        f'<uml:Model xmi:id="model" name="Model">\n{elements}</uml:Model>\n{applications}</xmi:XMI>',
        encoding="utf-8",
    )
    return path


def annotated(folder, elements, applications="", **options):
    document = read_document(write_model(folder, elements, applications))
    return annotate(read_model(document), document, CostOptions(**options))


def told(holder, code):
    """The texts of a model's or a behavior's diagnostics with this code."""
    return [str(found) for found in holder.diagnostics if found.code == code]
