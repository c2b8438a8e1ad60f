"""Durable jobs: the store, the engine that runs them, and their gRPC service."""
