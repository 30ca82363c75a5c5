"""Cohesive keyword search over XML and JSON trees."""
