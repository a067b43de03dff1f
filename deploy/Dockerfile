# From the project's root: docker build -f deploy/Dockerfile -t kserver-stream .
FROM python:3.12-slim AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev
COPY . /source
RUN python -m venv /opt/kserver \
    && /opt/kserver/bin/pip install --no-cache-dir '/source[maps,postgres]' \
    && /opt/kserver/bin/kserver-stream --version | grep compiled

FROM python:3.12-slim
RUN useradd --uid 10001 --user-group --no-create-home kserver \
    && install -d -o kserver -g kserver /state
COPY --from=build /opt/kserver /opt/kserver
ENV PATH=/opt/kserver/bin:$PATH \
    KSERVER_DEFAULT_STATE=/state \
    KSERVER_HTTP=0.0.0.0:8080
USER 10001:10001
VOLUME /state
EXPOSE 8080
HEALTHCHECK --interval=15s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8080/healthz')"]
ENTRYPOINT ["kserver-stream"]
CMD ["serve"]
