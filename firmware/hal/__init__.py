"""The only package that touches pins, chips, sockets and ports. Nothing here waits."""
