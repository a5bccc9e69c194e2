"""The tables of accounts, tokens, rate limits and site secrets."""

from datetime import datetime

from sqlalchemy import BigInteger, ForeignKey, Identity, Text, UniqueConstraint, func
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Mapped, mapped_column

from portal.core.db.base import Base


class AccountRow(Base):
    """A user's account.

    Never deleted or renamed: the history and the ownership of entries go by name.
    """

    __tablename__ = "account"
    __table_args__ = (UniqueConstraint("oidc_issuer", "oidc_subject"),)

    name: Mapped[str] = mapped_column(primary_key=True)
    full_name: Mapped[str]
    email: Mapped[str]
    agency: Mapped[str]
    roles: Mapped[list[str]] = mapped_column(ARRAY(Text))
    # Empty until a password is chosen.
    password_hash: Mapped[str]
    disabled: Mapped[bool]
    signed_in_at: Mapped[datetime | None]
    # Empty without a second factor.
    totp_key: Mapped[str] = mapped_column(server_default="")
    # The time step of the last code that was used. Only a later one is taken.
    totp_step: Mapped[int] = mapped_column(BigInteger, server_default="0")
    # The hashes of those that are unused.
    recovery_codes: Mapped[list[str]] = mapped_column(ARRAY(Text), server_default="{}")
    # Who this is at the OpenID Connect provider, if the account is linked to one.
    oidc_issuer: Mapped[str] = mapped_column(server_default="")
    oidc_subject: Mapped[str | None]


class TokenRow(Base):
    """The hash of a session token, an API token or a one-time link."""

    __tablename__ = "token"

    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    digest: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    account: Mapped[str | None] = mapped_column(ForeignKey("account.name"), index=True)
    label: Mapped[str]
    made_at: Mapped[datetime] = mapped_column(server_default=func.now())
    expires_at: Mapped[datetime | None]


class ThrottleRow(Base):
    """A rate limit's counter: the tries under one key in the current window."""

    __tablename__ = "throttle"

    key: Mapped[str] = mapped_column(primary_key=True)
    tries: Mapped[int]
    until: Mapped[datetime]


class SecretRow(Base):
    """A random secret that all servers share, such as the key that signs cookies."""

    __tablename__ = "secret"

    name: Mapped[str] = mapped_column(primary_key=True)
    value: Mapped[str]
