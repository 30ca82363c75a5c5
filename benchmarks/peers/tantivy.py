"""Tantivy, a compiled search library, through its Python package. That is imported only to build this."""

from collections.abc import Sequence
from pathlib import Path

from benchmarks.needs import Key
from benchmarks.peers.rows import TITLE_WEIGHT, Row, query_words
from benchmarks.scores import PAGE


class Tantivy:
    def __init__(self, folder: Path, rows: Sequence[Row]) -> None:
        import tantivy

        builder = tantivy.SchemaBuilder()
        builder.add_integer_field("number", stored=True)
        for field in ("title", "body"):
            builder.add_text_field(field, stored=True, tokenizer_name="en_stem")
        self._schema = builder.build()
        self._index = tantivy.Index(self._schema, path=str(folder))
        writer = self._index.writer(heap_size=500_000_000, num_threads=1)  # For a single segment.
        for number, row in enumerate(rows):
            writer.add_document(tantivy.Document(number=number, title=row.title, body=row.body))
        writer.commit()
        writer.wait_merging_threads()
        self._index.reload()
        self._searcher, self._snippets = self._index.searcher(), tantivy.SnippetGenerator
        self._keys = [row.key for row in rows]

    def search(self, query: str) -> list[Key]:
        """BM25 of any of the words, with the stored fields and a snippet of each hit."""
        parsed = self._index.parse_query(
            " ".join(query_words(query)), ["title", "body"], field_boosts={"title": TITLE_WEIGHT}
        )
        snippets = self._snippets.create(self._searcher, parsed, self._schema, "body")
        found = []
        for _score, address in self._searcher.search(parsed, PAGE, count=False).hits:
            document = self._searcher.doc(address)
            snippets.snippet_from_doc(document).to_html()
            found.append(self._keys[document["number"][0]])
        return found
