"""Which pack is best? The search over legal packs."""

from outer.sizing import size_pack

__all__ = ["size_pack"]
