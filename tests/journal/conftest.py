import pytest

from tests.support.postgres import Postgres


@pytest.fixture(scope="session")
def postgres():
    server = Postgres()
    yield server.start()
    server.kill()


@pytest.fixture
def database(stage, postgres):
    """The stage's services keep their state in it."""
    name = postgres.new_database()
    stage.state = postgres.url(name)
    yield name
    # Its files are much quicker to delete now than once they have reached the disk.
    postgres.execute("postgres", f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(params=["sqlite", "postgres"])
def either_store(request):
    if request.param == "postgres":
        request.getfixturevalue("database")
