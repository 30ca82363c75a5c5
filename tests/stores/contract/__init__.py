"""What every store must do. Only the library talks to the cluster, so any client can run these tests."""
