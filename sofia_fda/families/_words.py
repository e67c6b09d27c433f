"""What a family is called in figures and in the report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Words:
    """The defaults are those of a number."""

    #: The kind of regression, as a paragraph of methods names it.
    model: str = "linear regression"
    #: What a response without a name is called: on an axis, and in a sentence.
    noun: str = "response"
    subject: str = "the response"
    #: An effect is on the link of the response, of a stand-in for its name, or else on a target.
    link: str = ""
    unnamed: str = "the response"
    target: str | None = None
    #: What the exponential of an effect is, if anything.
    ratio: str | None = None
    #: What predicts without predictors.
    guess: str = "the mean"
    #: How predictions and residuals are drawn: "scatter", "confusion" or "survival".
    picture: str = "scatter"
