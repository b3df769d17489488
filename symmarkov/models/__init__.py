"""Chains, birth–death processes, queues and decision processes: immutable and validated once."""
