from hypothesis import HealthCheck, settings

# Seeded and quick by default; `--hypothesis-profile=long` searches afresh, and for much longer.
settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.register_profile(
    "long", settings.get_profile("quick"), derandomize=False, max_examples=2000
)
settings.load_profile("quick")
