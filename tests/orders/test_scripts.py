"""Addresses in other scripts on an order's papers."""

import pytest


@pytest.mark.parametrize(
    ("name", "address"),
    [
        ("髙橋 さくら", "〒305-8567\n茨城県つくば市東１丁目１−１\nグリーンハイツ 203号室"),
        ("สมศักดิ์ น้ำเพ็ชร์", "เลขที่ 75/10 หมู่ที่ 3 ถนนพระรามที่ ๖ ชั้น 2\nแขวงทุ่งพญาไท ป่าฝั่งน้ำ\nกรุงเทพฯ 10400"),
    ],
    ids=["Japanese", "Thai"],
)
def test_the_packing_slip_prints_the_address(customer, product, clerk, words, name, address):
    customer().add(product("Map", "20")).order(name=name, address=address)
    slip = clerk.get("/staff/sales/orders/1/packing-slip.pdf")
    printed = "".join(words(slip).split())
    assert "".join(f"{name}{address}".split()) in printed
    assert "\ufffd" not in printed
