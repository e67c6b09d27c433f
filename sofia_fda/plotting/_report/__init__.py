"""A fit as one HTML page: sections of sentences, tables and figures."""

from ._facts import Facts
from ._page import HTMLReport, report_of
from ._writing import check_writable

__all__ = ["Facts", "HTMLReport", "check_writable", "report_of"]
