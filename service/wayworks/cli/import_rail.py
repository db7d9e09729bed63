"""`wayworks import rail`"""


def rail() -> None:
    raise NotImplementedError
