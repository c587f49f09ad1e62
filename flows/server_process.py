"""The script that runs Prefect's server. It stops when its input closes, so it never outlives the command."""

import os
import signal
import sys
import threading


def main(port: int, temporary: bool) -> None:
    """Serve on loopback. A temporary server has no scheduler and no UI."""
    import uvicorn
    from prefect.server.api.server import create_app

    app = create_app(ephemeral=temporary, final=True)
    server = uvicorn.Server(
        uvicorn.Config(app, host="127.0.0.1", port=port, log_level="warning", timeout_graceful_shutdown=3)
    )
    # Off the main thread uvicorn leaves signals alone: on Ctrl+C, the command still needs it to record the end.
    serving = threading.Thread(target=server.run)
    serving.start()

    def stop_with_the_command() -> None:
        os.read(sys.stdin.fileno(), 1)
        server.should_exit = True

    threading.Thread(target=stop_with_the_command, daemon=True).start()
    serving.join()
    os._exit(0 if server.started else 1)  # the database is closed, and unloading Prefect takes a second


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    main(int(sys.argv[1]), sys.argv[2] == "temporary")
