"""The search page and its JSON routes, as an ASGI application. `create_app` is the whole public interface."""

from cohesive_es.web.app import create_app

__all__ = ["create_app"]
