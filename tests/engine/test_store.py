from hypothesis import given
from hypothesis import strategies as st

from sysml2etpn.engine.primitives import Longs
from sysml2etpn.engine.store import Store

numbers = st.one_of(st.integers(0, 3), st.integers(120, 140), st.integers(0, 2**200))


@given(st.lists(st.lists(numbers, max_size=6), max_size=30))
def test_sequences_are_numbered_by_arrival_and_read_back(sequences):
    store, known, read = Store(), {}, Longs()
    for sequence in sequences * 2:
        assert store.intern(Longs(sequence)) == known.setdefault(tuple(sequence), len(known))
    for sequence, number in known.items():
        store.read(number, read)
        assert tuple(read.values()) == sequence


def test_a_batch_may_repeat_itself_and_outgrow_the_table():
    store = Store()
    for value in range(1000):
        store.stage(Longs([value % 700]))
    store.commit()
    assert store.numbers.values() == [value % 700 for value in range(1000)]
