import pytest

from sysml2etpn.importers.xmi import read_document, read_model

_NAMESPACES = 'xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML"'


@pytest.fixture
def save(tmp_path):
    """Saves a model's content as XMI. `@id` and `@type="X"` are short for `xmi:id` and `xmi:type="uml:X"`."""

    def save(content, *, name="model.uml", exporter="", after=""):
        header = exporter and f'<xmi:Documentation exporter="{exporter}"/>'
        text = (
            f'<xmi:XMI {_NAMESPACES}>{header}<uml:Model @id="model" name="Model">{content}</uml:Model>{after}</xmi:XMI>'
        )
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_text(text.replace("@id", "xmi:id").replace('@type="', 'xmi:type="uml:'), encoding="utf-8")
        return path

    return save


@pytest.fixture
def read(save):
    """The behaviors, by label, of a model with some content."""

    def read(content, **options):
        return {b.name: b for b in read_model(read_document(save(content, **options))).behaviors.values()}

    return read
