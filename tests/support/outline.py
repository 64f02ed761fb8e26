"""Behaviors as short texts, to compare with what a test expects."""

from sysml2etpn.model.interaction import CombinedFragment, InteractionUse

_SIGNS = {"send": "!", "receive": "?", "start": "(", "finish": ")", "destruction": "X"}


def codes(owner):
    return sorted(f"{found.severity} {found.code}" for found in owner.diagnostics)


def edges(behavior):
    """Each flow or transition as `source>target`, sorted."""
    labels = {element.id: element.label for element in behavior.elements()}
    found = behavior.flows if behavior.kind == "activity" else behavior.transitions
    return sorted(f"{labels[edge.source]}>{labels[edge.target]}" for edge in found)


def events(interaction):
    """Top to bottom: `!m` sends, `?m` receives, brackets are an execution, `alt{…|…}` is a fragment."""
    labels = {message.element.id: message.element.label for message in interaction.messages}

    def text(fragment):
        if isinstance(fragment, CombinedFragment):
            return fragment.operator + "{" + "|".join(" ".join(map(text, o.fragments)) for o in fragment.operands) + "}"
        if isinstance(fragment, InteractionUse):
            return "ref"
        return _SIGNS[fragment.kind] + labels.get(fragment.subject, "")

    return " ".join(map(text, interaction.fragments))
