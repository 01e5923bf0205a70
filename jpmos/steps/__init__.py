"""The steps of a study. Each module has ``run(job)``, and ``check(job)`` for its inputs."""
