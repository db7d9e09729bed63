"""`wayworks import debris`"""


def debris() -> None:
    raise NotImplementedError
