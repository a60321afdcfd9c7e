import numpy as np

from driveward_reliability.lifetime.sample import Sample

YEAR = 8766.0


def watched(law, size, *, seed, longest, latest_entry=0.0):
    """Units that reach their age of entry, each then watched for up to `longest`."""
    random = np.random.default_rng(seed)
    entry = random.uniform(0, latest_entry, size)
    life = law.age_at(law.cumulative_hazard(entry) + random.exponential(size=size))
    end = entry + random.uniform(longest / 2, longest, size)
    return Sample(np.minimum(life, end), failed=life < end, entry=entry)
