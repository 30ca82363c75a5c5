"""Requests to a cluster through any client: retries, whole answers, and errors that name their fix."""
