"""The assumptions that more than one kind of diagram can need."""

from sysml2etpn.diagnostics import Assumption

FREE_GUARDS = Assumption("free-guards", "Guards are not evaluated, so any branch may be taken: {}.")
PARALLEL = Assumption("true-parallelism", "Flows run truly in parallel, unless they share a resource: {}.")
PROMPT_EVENTS = Assumption("prompt-environment", "Events from the environment come without waiting: {}.")
PATIENT_EVENTS = Assumption("patient-environment", "Events from the environment come at any time, or never: {}.")
EVENTS_BESIDE_TIMEOUT = Assumption(
    "event-or-timeout", "Beside a timeout, an event from the environment comes at any moment up to it, or never: {}."
)
UNKNOWN_DELAY = Assumption("unknown-delay", "A timer whose delay is not known may expire at any time: {}.")
CUT_SHORT = Assumption("cut-short", "A step that is cut short by {} costs from nothing up to its greatest energy.")
ONE_RELEASE = Assumption(
    "one-release", "The arrival pattern of {} is left out: the flow is released once, and finds no backlog."
)
OPEN_ARRIVALS = Assumption(
    "open-arrivals", "The arrival pattern of {} is neither periodic nor sporadic, so the flow is released only once."
)
ALONE = Assumption(
    "alone", "Other behaviors that use the same resources are left out, unless --system runs them too: {}."
)
MEANS = Assumption("means", "A mean stands in for both bounds of {}, so the figures are no guarantee.")
