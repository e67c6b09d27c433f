"""The directive ``results``: a table of ``docs/results``, folded away and offered as a file."""

from typing import ClassVar

from docutils.parsers.rst import directives
from sphinx.util.docutils import SphinxDirective


class Results(SphinxDirective):
    """Takes the file's name and a title. Any content explains the table."""

    required_arguments, has_content = 1, True
    option_spec: ClassVar = {"title": directives.unchanged_required}

    def run(self):
        """Insert a dropdown with the text, the table and its link."""
        path = f"/results/{self.arguments[0]}.csv"
        body = [*self.content, "", ".. csv-table::", f"   :file: {path}", "   :header-rows: 1", ""]
        body.append(f":download:`Download this table <{path}>`")
        lines = [f".. dropdown:: {self.options['title']}", "", *(f"   {x}" for x in body)]
        self.state_machine.insert_input([*lines, ""], self.get_source_info()[0])
        return []


def setup(app):
    """Register the directive."""
    app.add_directive("results", Results)
