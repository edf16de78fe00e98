"""Parsing XML documents, without expanding entities."""

from typing import IO, Any
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from epiwary.common.errors import InputError


class _Root(Exception):
    pass


def root_tag(name: str, stream: IO[bytes]) -> str | None:
    """The root's name without its prefix, or None if this is not XML. Refuses entities.

    They can only be declared before the root, so the rest is not read.
    """

    def found(tag: str, _attributes: Any) -> None:
        raise _Root(tag.rpartition(":")[2])

    def refuse(*_declaration: Any) -> None:
        raise InputError(
            f"{name} declares XML entities, which are not expanded because they can fill all "
            "memory or read other files; export it without them"
        )

    parser = expat.ParserCreate()
    parser.StartElementHandler = found
    parser.EntityDeclHandler = refuse
    try:
        parser.ParseFile(stream)
    except _Root as root:
        return root.args[0]
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError):  # the last two: an unknown encoding
        pass
    return None


def parse(content: bytes) -> Element:
    """The tree of a document that `root_tag` has accepted. Tags lose their namespace prefixes."""
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = builder.data
    parser.Parse(content, True)
    return builder.close()
