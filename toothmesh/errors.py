"""The errors that toothmesh raises on purpose."""


class ToothmeshError(Exception):
    """Base of every error whose message is written for the user."""


class InputError(ToothmeshError):
    """The input cannot be used. Names the field, the cause and the fix."""

    def __init__(self, field: str, cause: str, fix: str) -> None:
        super().__init__(field, cause, fix)
        self.field = field
        self.cause = cause
        self.fix = fix

    def __str__(self) -> str:
        return f"{self.field}: {self.cause}. {self.fix}."


class SolutionError(ToothmeshError):
    """The input is valid, but no trustworthy solution was found."""


class InstallationError(ToothmeshError):
    """A system library that gmsh or CadQuery needs is missing."""

    @classmethod
    def for_library(cls, name: str, reason: Exception) -> "InstallationError":
        return cls(
            f"{name} could not be loaded ({reason}). On Debian or Ubuntu: apt install libglu1-mesa libgl1 "
            "libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 libxinerama1 libgomp1"
        )
