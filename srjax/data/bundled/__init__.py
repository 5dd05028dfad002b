"""The files of the data sets that come with srjax."""

from importlib import resources

DESCRIPTIONS = {
    "lyu-sys2": (
        "86 failure times of the system SYS2, from M. R. Lyu (ed.), "
        "Handbook of Software Reliability Engineering, 1996."
    ),
    "xie": "30 failure times, from Xie, Goh and Ranjan, 2002.",
    "example-bugs": (
        "A made-up tracker export, with opening and closing dates, versions, components and "
        "priorities."
    ),
}


def text(name: str) -> str:
    """A data set's CSV."""
    return resources.files(__package__).joinpath(f"{name}.csv").read_text("utf-8")
