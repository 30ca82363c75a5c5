"""A sink that records trees compactly: `<a k="v">x<b/></a>` becomes `<a[k=v]:x<b:>>`."""

from cohesive_base.errors import InputError
from cohesive_indexer.reading.inputs import Inputs
from cohesive_indexer.reading.objects import clean
from cohesive_indexer.reading.reader import read, read_object
from cohesive_indexer.reading.sources import ReadOptions


class Recorder:
    def __init__(self):
        self.parts = []
        self.depth = 0

    def start(self, tag, attrib, /):
        attributes = "".join(f"[{local(key)}={value}]" for key, value in attrib.items())
        self.member(local(tag), attributes)

    def member(self, label, pointer, line=0, kind="", /):
        self.parts.append(f"<{label}{clean(pointer)}:")
        self.depth += 1

    def data(self, text, /):
        assert self.depth > 0
        self.parts.append(text)

    def end(self, tag, /):
        self.parts.append(">")
        self.depth -= 1

    def _ignore(self, *_):
        pass

    expect = start_ns = empty_array = original = close = _ignore

    def tree(self):
        assert self.depth == 0
        return "".join(self.parts)


def local(name):
    return name.rpartition("}")[2].rpartition(":")[2]


def read_all(*paths, repairs=None, **options):
    """The tree, or the error, of each file by name."""
    options = ReadOptions(**options)
    results = {}
    for source in Inputs(paths, options):
        if isinstance(source, InputError):
            results[source.file] = source
            continue
        sink = Recorder()
        try:
            list(read(source, sink, options, [] if repairs is None else repairs))
            results[source.name] = sink.tree()
        except InputError as error:
            results[source.name] = error
    return results


def tree(path, content=None, **options):
    """The tree of one file, first written if `content` is given."""
    if content is not None:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    [result] = read_all(path, **options).values()
    if isinstance(result, InputError):
        raise result
    return result


def failure(path, content=None, **options):
    try:
        found = tree(path, content, **options)
    except InputError as error:
        return error
    raise AssertionError(f"read as {found[:200]}")


def object_tree(document):
    sink = Recorder()
    list(read_object(document, sink))
    return sink.tree()
