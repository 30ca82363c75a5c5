from tests.support.remote import direct, impatient, proxied, proxied_client, proxy, raw  # noqa: F401
