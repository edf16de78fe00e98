"""The figures and claims of the four papers."""

from epiwary.papers.reproduction import reproduce

__all__ = ["reproduce"]
