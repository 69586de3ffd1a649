"""What every layer uses: errors, progress events, atomic files, hashes, threads and compilation."""
