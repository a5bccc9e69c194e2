"""The guard as a function: no test here opens a socket."""

from ipaddress import ip_network

import pytest

from config import SettingError
from portal.core.http import ssrf
from portal.core.http.errors import RefusedAddressError

PRIVATE = """
    127.0.0.1 127.9.9.9 0.0.0.0 10.0.0.1 172.16.0.1 192.168.1.1 169.254.1.1 100.64.0.1 192.0.0.8
    192.0.0.200 198.18.0.1 203.0.113.5 224.0.0.1 240.0.0.1 255.255.255.255
    :: ::1 fe80::1 fe80::1%eth0 fc00::1 fd12::1 fec0::1 ff02::1 ff0e::1 2001:db8::1
    ::ffff:127.0.0.1 ::ffff:a00:1 ::ffff:169.254.1.1 ::127.0.0.1 ::ffff:0:10.0.0.1
    64:ff9b::10.0.0.1 64:ff9b:1::1 2002:7f00:1::1 2002:a9fe:101:: 2001:0:102:304::1
"""


@pytest.mark.parametrize("address", PRIVATE.split())
def test_what_is_not_public_is_refused(address):
    assert not ssrf.is_allowed(address)


@pytest.mark.parametrize("address", ["1.2.3.4", "2a00::1", "::ffff:1.2.3.4", "64:ff9b::1.2.3.4"])
def test_public_addresses_are_allowed(address):
    assert ssrf.is_allowed(address)


def test_a_setting_opens_its_own_networks_alone():
    opened = [ip_network("10.1.0.0/16"), ip_network("fd00::/64")]
    asked = ["10.1.2.3", "::ffff:10.1.2.3", "fd00::5", "10.2.0.1", "127.0.0.1", "fd01::5"]
    assert [ssrf.is_allowed(each, opened) for each in asked] == [True] * 3 + [False] * 3


def test_only_the_public_addresses_of_a_name_are_used():
    assert ssrf.allowed_addresses("a.example", ["10.0.0.1", "1.2.3.4", "::1"]) == ["1.2.3.4"]
    with pytest.raises(RefusedAddressError, match=r"a\.example is at 10\.0\.0\.1"):
        ssrf.allowed_addresses("a.example", ["10.0.0.1"])


@pytest.mark.parametrize(
    "url",
    [
        *("file:///a", "ftp://a.example/", "javascript:alert(1)", "a.example/csw", "http://", ""),
        *("http://a.example:99999/", "http://a.example/\r\nX: y", "http://a b/", "http://[::1"),
        *("http://me:secret@a.example/", "http://[::ffff:10.0.0.1]/", "http://10.0.0.1/"),
    ],
)
def test_unusable_addresses_are_refused_as_they_are_typed(url):
    with pytest.raises(RefusedAddressError):
        ssrf.check_address(url)


def test_an_address_is_made_fit_to_send():
    target = ssrf.parse_target("https://Bücher.example/a b?q=é%20#part")
    assert target == (True, "xn--bcher-kva.example", 443, "/a%20b?q=%C3%A9%20")


def test_a_wrong_setting_is_named(monkeypatch):
    monkeypatch.setenv("GRATICULE_PRIVATE_NETWORKS", "yes")
    with pytest.raises(SettingError, match="GRATICULE_PRIVATE_NETWORKS"):
        ssrf.check_address("http://10.0.0.1/")
