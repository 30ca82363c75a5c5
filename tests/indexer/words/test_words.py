"""The analyzer, and its vectorised twin in the indexer."""

import hashlib
import sys
import unicodedata
from collections import Counter
from functools import partial
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from cohesive_es.query.matching import negative_parts
from cohesive_indexer.encoding.inversion import invert
from cohesive_indexer.reading.reader import read_object
from cohesive_indexer.trees.batch import FileInfo
from cohesive_indexer.trees.batching import batches
from cohesive_indexer.trees.labels import unescape
from cohesive_indexer.words import mixed, pseudo
from cohesive_indexer.words.analyzer import LONG_WORD, MAX_PREFIX, PSEUDO, label_word, spans, words
from cohesive_indexer.words.characters import is_known, kinds
from cohesive_indexer.words.folding import fold
from cohesive_indexer.words.versions import analyzer_of


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The a I of 42nd", "the a i of 42nd"),
        ("a_b-c.d'e’f/g\u00a0h", "a b c d e f g h"),
        ("C++, C# (F#) c++11 a#b c+ x+++ ++ #1", "c++ c# f# c 11 a b c x++ 1"),
        ("Ｃ＋＋ é# c++é C++语言", "c++ e# c e c++ 语 言"),
        ("Müller Mu\u0308ller Nguyễn İstanbul", "muller muller nguyen istanbul"),
        ("łøđıßæœ ŁØĐẞÆŒ ǿǽ", "lodissaeoe lodssaeoe oae"),
        ("ΟΔΌΣ οδός ᾠδή", "οδοσ οδοσ ωδη"),
        ("ﬁn Ｆｕｌｌ x² Ⅻ ½ ㎏ 𝐁old Java™", "fin full x2 xii 1 2 kg bold java tm"),
        ("МОЙ мои\u0306 мои Ёж", "мой мой мои еж"),
        ("हिन्दी, ข้าว", "हिन्दी ข้ า ว"),
        ("한국어 " + unicodedata.normalize("NFD", "검색"), "한 국 어 검 색"),
        ("XML搜索2024年", "xml 搜 索 2024 年"),
        ("がか\u3099ｶﾞー々", "が が ガ ー 々"),
        ("葛\U000e0100 \U00020bb7", "葛 \U00020bb7"),
        (
            "2020-12-01T10:00Z 20201201t1000z 10th 10t 110t10",
            "2020 12 01 t10 00z 20201201 t1000z 10th 10t 110t10",
        ),
        ("a\u00adb \u200d \u0640c\u2060+\u200e+", "ab c++"),
        # Newer than Unicode 14: a letter, a mark, a digit and an emoji, a capital, and two ideographs.
        (
            "\U00011f04\U00011f00\U00011f50\U0001fae8É\ua7cb\U00031350\U0002ebf0",
            "\U00011f04\U00011f00\U00011f50 e\ua7cb \U00031350 \U0002ebf0",
        ),
        ("\u0301 — \U0001f333 \ud800 <container", "container"),
    ],
)
def test_words(text, expected):
    assert words(text) == expected.split()


def test_long_words_are_short_in_the_index_and_stay_apart():
    longest_whole, long, longer = words(f"{'x' * LONG_WORD} {'x' * 40_000} {'X' * 40_001}")
    assert longest_whole == "x" * LONG_WORD
    assert long != longer
    assert len(long) <= LONG_WORD
    assert long.startswith("x" * MAX_PREFIX)
    assert words("É" * 40_000) == words("e" * 40_000)


def test_a_million_marks_on_one_letter_are_one_word():
    """Normalizing them in one piece would run for an hour."""
    assert len(words("ก" + "\u0301\u0316" * 500_000)) == 1
    assert words("e" + "\u0301\u0316" * 5_000) == ["e"]


def test_a_label_is_one_pseudo_word_whatever_its_case_and_diacritics():
    assert label_word("@Année") == label_word("annee") != label_word("an-nee")
    assert label_word("annee").startswith(PSEUDO)


def test_the_word_of_any_character_is_found_by_itself_and_by_its_other_forms():
    """Suggestions offer indexed words as keywords, and users type in any case and normal form."""
    for char in map(chr, range(sys.maxunicode + 1)):
        if unicodedata.category(char)[0] == "L" and not unicodedata.name(char, "CJK").startswith(
            ("CJK", "HANGUL SYL")
        ):
            found = words(char)
            assert words(" ".join(found)) == found, ascii(char)
            if is_known(char):
                assert words(char.lower()) == words(unicodedata.normalize("NFD", char)) == found, ascii(char)
            else:  # Python 3.11 could not fold a later character, so no Python may.
                assert found in ([char], []), ascii(char)


def digest(analyzer, characters):
    """Of the words of each character: alone, and after letters that drop, keep and compose marks."""
    hashed = hashlib.sha256()
    for char in characters:
        hashed.update(" ".join(analyzer.words(f"{char} a{char}b е{char} ก{char}\u0e48")).encode() + b"\n")
    return hashed.hexdigest()[:16]


def test_every_character_is_of_the_same_kind_on_every_python():
    everything = "".join(map(chr, range(sys.maxunicode + 1)))
    assert hashlib.sha256(kinds(everything).encode()).hexdigest()[:16] == "261e8f585163e658"


@pytest.mark.slow
def test_every_character_gives_the_same_words_on_every_python():
    """Later planes have only ideographs, invisible tags and private use. If this fails, indexes break."""
    assert digest(analyzer_of(2), map(chr, range(0x20000))) == "cfd8798516ed0ec7"


def test_the_first_analyzer_gives_the_words_of_the_first_release():
    assert digest(analyzer_of(1), filter(is_known, map(chr, range(0x3400)))) == "37d6eabac6af064a"


@pytest.mark.skipif(unicodedata.unidata_version != "14.0.0", reason="needs the tables of Python 3.11")
def test_the_known_characters_are_those_of_unicode_14():
    characters = map(chr, range(sys.maxunicode + 1))
    assert [char for char in characters if is_known(char) == (unicodedata.category(char) == "Cn")] == []


PIECES = [
    *"aB1 +#-_.\n",
    "++",
    "é",
    "\u0301",
    "ß",
    "搜",
    "か",
    "\u3099",
    "ि",
    "½",
    "＃",
    "\u00a0",
    "x" * LONG_WORD,
    *("\u00ad", "\u200d", "−", "－", "한", "\u1161", "ำ", "01T10", "12 "),
]


def texts(characters):
    return st.lists(st.sampled_from(PIECES) | characters, max_size=8).map("".join)


any_text = texts(st.characters())
xml_text = texts(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="\ufffe\uffff"))


@settings(max_examples=300)
@given(any_text | st.text("aZ1+# _"))
def test_spans_are_the_words_with_their_places(text):
    found = list(spans(text))
    assert [span.word for span in found] == words(text)
    assert [span.start for span in found] == sorted(span.start for span in found)
    assert all(span.word in words(text[span.start : span.end]) for span in found)


@settings(max_examples=300)
@given(
    any_text | st.lists(st.sampled_from([*"aZtT1+# _", "20", "201201"])).map("".join), st.sampled_from([1, 2])
)
def test_the_short_cuts_for_ascii_change_no_word(text, format):
    analyzer = analyzer_of(format)
    assert list(analyzer.spans(text)) == list(analyzer.spans(f"{text} é"))[:-1]
    long = f"{text} é {'a ' * 50}{text}"
    assert analyzer.words(long) == [span.word for span in analyzer.spans(long)]


def inverted(document, format=2):
    """The one batch of a document, and the words and the pseudo-words that `invert` finds in each node."""
    [batch] = batches([(FileInfo("document"), partial(read_object, document))], sys.maxsize, format)
    found = invert(batch)
    assert found.words == sorted(set(found.words))
    held, marks = [Counter() for _ in batch.texts], [set() for _ in batch.texts]
    for word, row in zip(found.word, found.row, strict=True):
        if found.words[word].startswith(PSEUDO):
            marks[row].add(found.words[word])
        else:
            held[row][found.words[word]] += 1
    return batch, held, marks


@settings(max_examples=200)
@given(st.dictionaries(any_text, any_text, max_size=4), st.sampled_from([1, 2]))
def test_inversion_finds_just_the_words_of_each_label_and_text(document, format):
    analyzer = analyzer_of(format)
    batch, held, marks = inverted(document, format)
    assert held[1:] == [Counter(analyzer.words(f"{key} {text}")) for key, text in document.items()]
    if format == 1:
        assert marks[1:] == [{analyzer.label_word(unescape(batch.names[name]))} for name in batch.label[1:]]


@settings(max_examples=300)
@given(any_text, any_text)
def test_a_node_has_the_pseudo_words_that_a_search_for_its_text_asks_for(key, text):
    *_, marks = inverted({key: text})
    for spelling in (key, text):
        found = words(spelling)
        negative = [
            pseudo.negative_word(found[part]) for part in negative_parts(spelling, list(spans(spelling)))
        ]
        assert marks[1] >= {*pseudo.sequence_words(found), *negative}


@settings(max_examples=200)
@given(xml_text, st.lists(st.tuples(xml_text, xml_text), max_size=3))
def test_inversion_finds_just_the_words_of_mixed_content(lead, children):
    root = etree.Element("r")
    root.text = lead
    for text, tail in children:
        child = etree.SubElement(root, "c")
        child.text, child.tail = text, tail
    batch, held, marks = inverted(root)
    for label, text, found in zip(batch.label, batch.texts, held, strict=True):
        assert found == Counter(words(unescape(batch.names[label])) + words(mixed.searchable(text)))

    # And straight from the rule: the element's own words, and each that has an edge inside it.
    own, flat, edges = [lead, *(tail for _, tail in children)], lead, []
    for text, tail in children:
        edges += [len(flat), len(flat + text)]
        flat += text + tail
    crossing = [span.word for span in spans(flat) if any(span.start < edge < span.end for edge in edges)]
    assert held[0] == Counter(["r", *words(" ".join(own)), *(crossing if "".join(own).strip() else [])])
    if "".join(own).strip():
        assert marks[0] >= {pseudo.inline_word(word) for word in words(flat) if word not in held[0]}
        assert marks[0] >= set(pseudo.sequence_words(words(flat)))


def test_latin_text_folds_the_same_with_or_without_another_script_beside_it():
    characters, random = [*map(chr, range(0x250)), *map(chr, range(0x2010, 0x2028))], Random(0)
    for character in characters * 5:
        text = random.choice(characters) + character + random.choice(characters)
        assert fold(text) + " ж" == fold(text + " Ж"), ascii(text)
