"""What-if questions about a cache, answered from a trace of its requests.

Every command of `cachescope` is a function here, with the same options and results:

    trace = cachescope.load("trace.csv")
    cachescope.sweep(trace, policies=["lru", "s3fifo"], sizes=["1%", "10%"]).plot()
"""

from cachescope._batch import BatchResult as BatchResult
from cachescope._batch import batch as batch
from cachescope._commands import *  # noqa: F403
from cachescope._core import Error as Error
from cachescope._core import UsageError as UsageError
from cachescope._core import version
from cachescope._result import Result as Result
from cachescope._trace import Trace as Trace
from cachescope._tuner import Period as Period
from cachescope._tuner import TunedCache as TunedCache
from cachescope._tuner import Tuner as Tuner
from cachescope._tuner import register_tuner as register_tuner

__version__ = version
