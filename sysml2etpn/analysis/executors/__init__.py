"""One way to spread independent tasks: over this process, the local cores, or a Dask cluster."""

from sysml2etpn.analysis.executors.executor import Executor
from sysml2etpn.analysis.executors.work import Lost

__all__ = ["Executor", "Lost"]
