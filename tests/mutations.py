"""Small damage to good input. All chance comes from the `random.Random` that is passed in."""

import copy
import io
import math
import re
import zipfile

NUMBERS = [0, 1, -1, 2, 3, 7, 0.5, -0.5, 0.999999999, 1.000000001, -0.0, 1e-9, 1e-100, 1e-300, 5e-324]
NUMBERS += [1e9, 1e18, 1e99, -1e100, 1e200, 1.7e308, -1.7e308, 2**31, 2**61, 2**63, -(2**63), 2**64, 10**400]
NUMBERS += [math.nan, math.inf, -math.inf]
TIMES = ["0001-01-01T00:00:00", "9999-12-31T23:59:59", "0001-01-01T00:00:00+14:00", "9999-12-31 23:59-12:00"]
TIMES += ["2024-03-31 02:30:00", "2024-10-27 02:30:00", "2024-02-30", "1969-12-31", "2024-03-12T08:00:00Z"]
TIMES += ["24:00", "23:59:60", "99999999999:00:00", "12.03.2024", "3/12/24 1:00 PM", "2024-03-12 08:00+99:99"]
WORDS = ["", " ", "x", "time", "value", "none", "Bad", "Good", "manual", "1,5", "1.234,5", "1e999", "-", "."]
WORDS += ["1e-400s", "1e400d", "0s", "5min", "%", "%d%d", "{0}", "a\0b", "\ud800", "²", "٣", "İ", "ß", "../"]
WORDS += ["9" * 5000, "x" * 300, "0" * 5000 + "1"]
ODD = [*NUMBERS, *TIMES, *WORDS, None, True, False, [], {}, [[]], [None], [1, 2], [[1]], ["x"], {"x": 1}]
SIGNS = [*(bytes([sign]) for sign in b"\"',;:\t\n\r #-+.e[]{}&*!|<>=\\/\0\x1a\x85\xff"), b"\xef\xbb\xbf"]

_TOKEN = re.compile(rb"[-+]?[\w.]+")
_CELL = re.compile(rb'[^,;\t\n"<>]+')
_DIGITS = re.compile(rb"\d+")


def encoded(text):
    return text.encode(errors="surrogatepass")


def mutated_bytes(random, data):
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        data = random.choice([_at_a_byte, _at_a_token, _at_a_token, _at_a_line])(random, data)
    return data


def _at_a_byte(random, data):
    start = random.randint(0, len(data))
    end = start + random.choice([0, 1, 1, 2, 8])
    piece = random.choice([b"", random.randbytes(1), data[start:end] * 2, *random.sample(SIGNS, 3)])
    if random.random() < 0.05:  # a pattern that backtracks takes minutes over this
        piece = random.choice([b"1", b" ", b"x", b"(", *random.sample(SIGNS, 3)]) * 30_000 + piece
    return data[:start] + piece + data[end:] * (random.random() > 0.1)


def _at_a_token(random, data):
    tokens = list(random.choice([_TOKEN, _CELL, _DIGITS]).finditer(data))
    if not tokens:
        return data
    token = random.choice(tokens)
    odd = [encoded(str(random.choice(kind))) for kind in (NUMBERS, TIMES, WORDS)]
    new = random.choice([random.choice(tokens)[0], *odd])
    if random.random() < 0.2 and data.count(token[0]) < 50:
        return data.replace(token[0], new)
    return data[: token.start()] + new + data[token.end() :]


def _at_a_line(random, data):
    lines = data.splitlines(keepends=True)
    _rearrange(random, lines)
    return b"".join(lines)


def _rearrange(random, items):
    if not items:
        return
    one, other, way = random.randrange(len(items)), random.randrange(len(items)), random.randrange(5)
    if way == 0:
        del items[one]
    elif way == 1:
        items.insert(other, copy.deepcopy(items[one]))
    elif way == 2:
        items[one], items[other] = items[other], items[one]
    elif way == 3:
        del items[one:]
    else:
        items.reverse()


def mutated_tree(random, tree, keys=()):
    """A changed copy of JSON data. It may gain one of `keys`."""
    root = [copy.deepcopy(tree)]
    for _ in range(random.choice([1, 1, 1, 2, 3])):
        places = list(_places(root))
        holder, key = random.choice(places)
        old, way = holder[key], random.random()
        if way < 0.5 and type(old) in (int, float):
            holder[key] = random.choice([*NUMBERS, -old, old + 1, old - 1, old * 2])
        elif way < 0.5 and isinstance(old, list):
            _rearrange(random, old)
        elif way < 0.5 and isinstance(old, dict) and keys:
            old[random.choice(keys)] = copy.deepcopy(random.choice(random.choice([NUMBERS, ODD])))
        elif way < 0.5 and isinstance(old, bool):
            holder[key] = not old
        elif way < 0.5 and isinstance(old, str):
            holder[key] = mutated_bytes(random, encoded(old)).decode(errors="replace")
        elif 0.5 < way < 0.6 and holder is not root:
            del holder[key]
        elif 0.6 < way < 0.7:
            other, its_key = random.choice(places)
            holder[key] = copy.deepcopy(other[its_key])
        else:
            holder[key] = copy.deepcopy(random.choice(ODD))
    return root[0]


def _places(holder):
    """Of a long list only the ends, or its numbers would draw all the damage."""
    for key in holder if isinstance(holder, dict) else range(len(holder)):
        if isinstance(holder, dict) or len(holder) <= 16 or key in (0, 1, len(holder) - 1):
            yield holder, key
            if isinstance(holder[key], dict | list):
                yield from _places(holder[key])


def mutated_archive(random, data):
    """The damage is inside a part, where no checksum gives it away."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(saved, "w") as new:
        names = old.namelist()
        chosen = random.choice(names + [name for name in names if "worksheets/" in name] * 20)
        for name in names:
            part = old.read(name)
            new.writestr(zipfile.ZipInfo(name), mutated_bytes(random, part) if name == chosen else part)
    return saved.getvalue()
