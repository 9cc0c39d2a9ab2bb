# The app, for Codespaces and for `docker run`. Build it from the repository's root, as
# docs/hosting.md shows.
FROM python:3.11-slim

# Editors need git in a dev container.
RUN apt-get update && apt-get install -y --no-install-recommends git && rm -rf /var/lib/apt/lists/*
RUN useradd --create-home --uid 1000 --shell /bin/bash kmo
USER kmo
WORKDIR /home/kmo
ENV PATH=/home/kmo/venv/bin:$PATH

COPY --chown=kmo pyproject.toml README.md app.py source/
COPY --chown=kmo .streamlit source/.streamlit
COPY --chown=kmo kmo_core source/kmo_core
COPY --chown=kmo pages source/pages
COPY --chown=kmo sample_data source/sample_data
COPY --chown=kmo .devcontainer/compile_kernels.py source/
RUN python -m venv venv && pip install --no-cache-dir ./source
RUN python -P source/compile_kernels.py && rm -r source

EXPOSE 8501
ENTRYPOINT ["kmo", "app", "--host", "0.0.0.0", "--port", "8501", "--no-browser"]
