"""Volume shifts."""
