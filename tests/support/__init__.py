"""What tests and benchmarks stand on: real servers, a faulty network, and answers by brute force."""
