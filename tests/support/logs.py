"""Seeded request logs."""

LENGTH = 5000


def uniform(rng, nodes):
    return rng.choices(nodes, k=LENGTH)


def skewed(rng, nodes):
    ranked = rng.sample(nodes, len(nodes))
    return rng.choices(ranked, [1 / rank**1.2 for rank in range(1, len(nodes) + 1)], k=LENGTH)


def drifting(rng, nodes):
    """Nearly all requests fall on six hot nodes, one of which is replaced now and then."""
    hot, log = rng.sample(nodes, 6), []
    for _ in range(LENGTH):
        if rng.random() < 0.005:
            hot[rng.randrange(len(hot))] = rng.choice(nodes)
        log.append(rng.choice(hot if rng.random() < 0.97 else nodes))
    return log


PATTERNS = {"uniform": uniform, "skewed": skewed, "drifting": drifting}
