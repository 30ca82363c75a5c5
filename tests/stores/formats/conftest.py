from tests.support.remote import raw  # noqa: F401
