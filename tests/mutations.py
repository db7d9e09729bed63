"""Random changes to any message, of the kinds that a user's program might make."""

from google.protobuf.descriptor import FieldDescriptor

WHOLES = [0, 1, -1, 2, 3, 60, 3600, 10**6, 2**31 - 1, -(2**31)]
REALS = [0, 1, -1, 0.5, 1e-9, 1e-300, 1e6, 2**31 - 1, 1e12, 1e300, float("inf"), float("nan")]


def places_in(message):
    """Yield each field of a message and of those inside it, with its owner."""
    for field in message.DESCRIPTOR.fields:
        yield message, field
        if field.message_type and not field.message_type.GetOptions().map_entry:
            value = getattr(message, field.name)
            for inner in value if field.is_repeated else [value] * message.HasField(field.name):
                yield from places_in(inner)


def mutate(message, rng):
    """Change one field. Each kind of field is as likely, however often it occurs."""
    by_kind, texts = {}, ["", "nobody"]
    for owner, field in places_in(message):
        by_kind.setdefault(field.full_name, []).append((owner, field))
        if field.type == FieldDescriptor.TYPE_STRING and not field.is_repeated:
            texts.append(getattr(owner, field.name))
    owner, field = rng.choice(rng.choice(list(by_kind.values())))
    value = getattr(owner, field.name)
    if rng.random() < 0.15:
        owner.ClearField(field.name)
    elif field.message_type and field.message_type.GetOptions().map_entry:
        for key in sorted(value)[:1]:
            value[key] = _other(field.message_type.fields_by_name["value"], value[key], texts, rng)
    elif field.is_repeated:
        _change_list(value, field, texts, rng)
    elif field.message_type:
        value.SetInParent()
    else:
        setattr(owner, field.name, _other(field, value, texts, rng))


def _change_list(items, field, texts, rng):
    if not items:
        if field.message_type:
            items.add()
        else:
            items.append(_other(field, 0, texts, rng))
        return
    at, choice = rng.randrange(len(items)), rng.random()
    if choice < 0.3:
        del items[at]
    elif choice < 0.5:
        items.append(items[at])
    elif choice < 0.6 or field.message_type:
        items.reverse()
    else:
        items[at] = _other(field, items[at], texts, rng)


def _other(field, value, texts, rng):
    if field.type == FieldDescriptor.TYPE_STRING:
        return rng.choice(texts)
    if field.type == FieldDescriptor.TYPE_BOOL:
        return not value
    if field.enum_type:
        return rng.choice([*field.enum_type.values_by_number, 99])
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        return rng.choice([*REALS, value / 2, value * 3, value * 1000])
    return rng.choice([*WHOLES, value // 2, max(-(2**31), min(2 * value, 2**31 - 1))])
