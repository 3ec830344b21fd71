"""Print both error rates of the search for shared work. Run it in tests/, with a seed if wanted."""

import random
import sys
from collections import Counter

from classmates import KINDS, listed, simulate, with_copy
from classmates.answers import CODE

CLASSES = {3: 50, 30: 5, 300: 1}  # of each size, for each lab
COPIES = 4  # of each kind, at most, tried one at a time in each class


def measure(size, rng):
    false, tried, missed = 0, Counter(), Counter()
    for lab in CODE:
        for _ in range(CLASSES[size]):
            work = simulate(lab, size, rng)
            false += len(listed(lab, work))
            for author in range(min(COPIES, size // 2)):
                for kind in KINDS:
                    if copied := with_copy(work, kind, author, size - 1, rng):
                        tried[kind] += 1
                        missed[kind] += (author, size - 1) not in listed(lab, copied)
    pairs = len(CODE) * CLASSES[size] * size * (size - 1) // 2
    print(f"Classes of {size}: {false} of {pairs} honest pairs listed")
    for kind in KINDS:
        print(f"  {kind}: {missed[kind]} of {tried[kind]} copies missed")


generator = random.Random(int(sys.argv[1]) if sys.argv[1:] else 0)
for students in CLASSES:
    measure(students, generator)
