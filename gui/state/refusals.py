"""What becomes of a background job's bad input."""

from collections.abc import Callable

from engine.errors import InputError


def tell(receiver: Callable[[str], object]) -> Callable[[Exception], None]:
    """A `failed` for `Background.run` that hands an InputError's message on. Any other error is raised."""

    def failed(error: Exception) -> None:
        if not isinstance(error, InputError):
            raise error
        receiver(str(error))

    return failed
