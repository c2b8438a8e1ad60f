from contextlib import closing

import pytest

from tests.operations.daily.site import Site, at


@pytest.fixture(scope="module", params=["sqlite", pytest.param("postgres", marks=pytest.mark.system("postgres"))])
def _site(request, client, tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    if request.param == "postgres":
        (server := request.getfixturevalue("_postgres")).start()
        store = server.new_database()
    with closing(Site(store, client.address)) as site:
        yield site


@pytest.fixture
def site(_site):
    """With no plants, at noon on 14 January 2026 in Berlin. DBOS allows only one at a time in a process."""
    _site.now = at("2026-01-14T12:00")
    yield _site
    for plant in list(_site.plants.list()):
        _site.plants.delete(plant.name, force=True)
