"""Small files of many shapes, whose records and titles depend on the rules that guess them."""

import json
from pathlib import Path

WORDS = ["amber", "birch", "cedar", "delta", "ember", "fjord"]


def _each(template, words=WORDS):
    return "".join(template.format(word=word, n=n) for n, word in enumerate(words, 1))


def _nested(outer, inner):
    return _each(outer).replace("INNER", _each(inner))


SHAPES = {
    "report.xml": _nested(
        '<suite name="{word} tests" time="{n}">INNER</suite>', '<case name="checks {word}" time="0.{n}"/>'
    ),
    "places.xml": _nested(
        "<province><name>{word} coast</name><area>{n}00</area>INNER</province>",
        "<city><name>Port {word}</name><people>{n}000</people></city>",
    ),
    "verses.xml": _nested(
        '<chapter n="{n}">INNER</chapter>',
        '<v n="{n}">And the {word} stood by the water for many days, and nobody asked it why.</v>',
    ),
    "facts.xml": _each('<Amount{n} unit="{word}">{n}0</Amount{n}>', WORDS * 50),
    "parts.json": {
        "parts": [
            {"name": word, "hashes": [{"alg": f"SHA-{n}", "content": f"{n}f" * 20} for n in range(8)]}
            for word in WORDS
        ]
    },
    "requests.json": [
        {"method": "GET", "url": f"https://example.org/{word}", "status": 200} for word in WORDS
    ],
    "prizes.json": {"prizes": [{"year": 1901}, {"year": 1902}]},
    "lock.json": {"packages": {word: {"version": f"1.{len(word)}", "licence": "MIT"} for word in WORDS}},
}


def write_shapes(folder):
    for name, shape in SHAPES.items():
        (folder / name).write_text(f"<root>{shape}</root>" if isinstance(shape, str) else json.dumps(shape))
    return [folder / name for name in SHAPES]


def records_of(index):
    """For each of the files: the number of records on each label path, and some records' titles."""
    return {
        Path(name).name: [
            {path.path: path.records for path in index.outline(files=[name]) if path.records},
            sorted({record.title for record in index.find("amber 1901", files=[name], limit=None)}),
        ]
        for name in (file.name for file in index.list())
        if Path(name).name in SHAPES
    }
