FROM python:3.11-slim-bookworm AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY alembic alembic
COPY app app
RUN python -m venv /opt/shopwright \
    && /opt/shopwright/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-bookworm
# The install is read-only. These two folders are all that the service writes to, besides /tmp.
RUN install -d -o 10001 -g 10001 /var/lib/shopwright /var/cache/shopwright
COPY --from=build /opt/shopwright /opt/shopwright
ENV PATH=/opt/shopwright/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    SHOPWRIGHT_KERNEL_CACHE=/var/cache/shopwright
USER 10001:10001
WORKDIR /var/lib/shopwright
VOLUME ["/var/lib/shopwright", "/var/cache/shopwright"]
EXPOSE 8000
# The first start compiles the kernels for the processor that it finds, which is why the image does not.
HEALTHCHECK --interval=10s --timeout=5s --start-period=180s \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["shopwright"]
CMD ["serve", "--host", "0.0.0.0"]
