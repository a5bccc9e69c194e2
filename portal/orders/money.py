"""Amounts of money: the one rounding rule, and how they are written."""

from decimal import ROUND_HALF_UP, Decimal

from babel.numbers import format_currency, get_currency_precision
from flask_babel import get_locale


def rounded(amount: Decimal, currency: str) -> Decimal:
    """Round half up to the currency's smallest unit. Only unit amounts are ever rounded."""
    return amount.quantize(Decimal(1).scaleb(-get_currency_precision(currency)), ROUND_HALF_UP)


def money(amount: Decimal, currency: str) -> str:
    return format_currency(rounded(amount, currency), currency, locale=get_locale() or "en")
