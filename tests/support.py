"""Models from text, for tests."""

from textwrap import dedent

import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.elaborate import elaborate
from ptpl.syntax.source import source_from_text


def model_from(text, **options):
    return elaborate(source_from_text("model.ptpl", dedent(text).lstrip("\n")), **options)


def errors_of(text, **options):
    with pytest.raises(ModelError) as raised:
        model_from(text, **options)
    return [found for found in raised.value.diagnostics if found.severity == "error"]
