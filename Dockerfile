# Any Debian or Ubuntu with Python 3.11 or later in its packages will do.
ARG BASE=debian:bookworm-slim
FROM ${BASE}

RUN python3 -c 'import ensurepip' 2>/dev/null || { \
        apt-get update \
        && apt-get install --yes --no-install-recommends python3 python3-venv ca-certificates \
        && rm -rf /var/lib/apt/lists/*; }

COPY . /usr/src/wayworks
RUN python3 -m venv /opt/wayworks \
    && /opt/wayworks/bin/pip install --no-cache-dir \
        --constraint /usr/src/wayworks/constraints.txt /usr/src/wayworks

# Machine code is cached for one model of CPU, so name a model that every host can run.
ARG CPU=generic
ENV PATH=/opt/wayworks/bin:$PATH \
    NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    WAYWORKS_CACHE_DIR=/opt/wayworks/compiled
RUN wayworks warmup \
    && chmod -R a+rX /opt/wayworks/compiled \
    && install --directory --mode 1777 /data \
    && mkdir /opt/wayworks/data && ln --symbolic /data /opt/wayworks/data/wayworks

# Nothing depends on this user: any other id works too.
USER 10001:10001
# /data/jobs.db is the default store and not a named one, so servers with other tokens keep apart.
ENV WAYWORKS_HOST=0.0.0.0 \
    WAYWORKS_PRECOMPILE=false \
    XDG_DATA_HOME=/opt/wayworks/data
VOLUME /data
WORKDIR /data
EXPOSE 50051
# A link to a service named wayworks puts a URL in WAYWORKS_PORT, which the server ignores too.
HEALTHCHECK --interval=15s --timeout=10s --start-period=60s \
    CMD port="${WAYWORKS_PORT##*://*}"; \
        wayworks health --server "${WAYWORKS_SERVER:-localhost:${port:-50051}}"
ENTRYPOINT ["wayworks"]
CMD ["serve"]
