"""A fit as one HTML page: sections of sentences, tables and figures."""

from ._page import report

__all__ = ["report"]
