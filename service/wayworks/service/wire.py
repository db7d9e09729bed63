"""Messages as bytes. The server passes large ones on without reading them, so it never stalls."""

from typing import TypeVar

from google.protobuf.message import DecodeError, Message

from wayworks.service.errors import invalid_field

AnyMessage = TypeVar("AnyMessage", bound=Message)


def decode(kind: type[AnyMessage], encoded: bytes) -> AnyMessage:
    try:
        return kind.FromString(encoded)
    except DecodeError:
        message = f"is not an encoded {kind.__name__}, or is nested more than 100 levels deep"
        raise invalid_field("request", message) from None


def encode(message: Message, **encoded_fields: bytes | None) -> bytes:
    """Encode a message, with those of its fields that are encoded messages already."""
    parts = [message.SerializeToString()]
    for name, encoded in encoded_fields.items():
        if encoded is not None:
            length_delimited = message.DESCRIPTOR.fields_by_name[name].number << 3 | 2
            parts += [_varint(length_delimited), _varint(len(encoded)), encoded]
    return b"".join(parts)


def _varint(number: int) -> bytes:
    digits = bytearray()
    while number > 0x7F:
        digits.append(number & 0x7F | 0x80)
        number >>= 7
    return bytes([*digits, number])
