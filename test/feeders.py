from nodal import nodal_flow  # noqa

from benchmarks.feeders import *  # noqa
