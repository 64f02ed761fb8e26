"""Every behavior of every real file is converted and analysed, and all but a few are decided in full."""

from support.survey import files, survey

from sysml2etpn import to_json


def test_real_files(corpus, tmp_path):
    results = []
    for path in files(corpus):
        if found := survey(path, tmp_path):
            assert to_json(found[1])
            results += found[1].behaviors
    assert len(results) > 300
    assert all(result.files for result in results)
    left_open = [result for result in results if result.status]
    assert len(left_open) < 0.05 * len(results)
    # What is left open is so because the model's own flows pile up, which the result says.
    assert all(result.properties["bounded"].holds is False for result in left_open)
