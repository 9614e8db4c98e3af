"""Numbers as printed or saved."""

from .printed import Printed
from .reading import read_table
from .table import Table

__all__ = ["Printed", "Table", "read_table"]
