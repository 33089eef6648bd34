"""`python -m cos_search.ros.interfaces` builds them ahead of their first use."""

import sys

from cos_search.errors import InputError
from cos_search.ros.interfaces.build import ensure_interfaces

try:
    ensure_interfaces()
except InputError as error:
    sys.exit(str(error))
