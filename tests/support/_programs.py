"""The servers that tests run. `make test` fetches them while the libraries are installed."""

from config import settings
from portal.core.db.programs import find_programs, install_once


def seaweedfs():
    return install_once(settings().cache, "seaweedfs-4", ["seaweedfs=4"], "SeaweedFS")


def nginx():
    return install_once(settings().cache, "nginx-1", ["nginx=1"], "nginx")


if __name__ == "__main__":
    find_programs(settings().cache)
    seaweedfs()
    nginx()
