"""What every layer needs: errors, files, threads, compilation and the loopback server."""
