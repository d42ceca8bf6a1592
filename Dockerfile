FROM python:3.12-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY daemon daemon
COPY migrations migrations
COPY config config
RUN python -m venv /opt/dryend \
    && /opt/dryend/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.12-slim
RUN useradd --create-home --uid 10001 dryend
COPY --from=build /opt/dryend /opt/dryend
COPY config/example/plant.toml /etc/dryend/plant.toml
ENV PATH=/opt/dryend/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/home/dryend/kernels \
    DRYEND_HTTP_PORT=8080
USER 10001
WORKDIR /home/dryend
# Compiled now, the solver is ready when a container starts on the same kind of processor.
RUN python -m dryend.solver.preparing
EXPOSE 8080
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["python", "-c", \
    "import os, urllib.request as web; web.urlopen('http://127.0.0.1:%s/readyz' % os.environ['DRYEND_HTTP_PORT'])"]
ENTRYPOINT ["dryend"]
CMD ["run", "--plant", "/etc/dryend/plant.toml"]
