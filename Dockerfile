FROM python:3.11-slim
WORKDIR /src
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
RUN pip install --no-cache-dir --no-deps .
RUN useradd --create-home --uid 10001 explorer && install -d -o explorer /data
USER explorer
WORKDIR /home/explorer
ENV BIC_EXPLORER_DATA_DIR=/data
VOLUME /data
EXPOSE 8050
HEALTHCHECK --start-period=20s CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8050/healthz', timeout=5)"]
# The server stops cleanly on Ctrl-C's signal.
STOPSIGNAL SIGINT
CMD ["bic-explorer", "serve", "--host", "0.0.0.0", "--port", "8050", "--no-browser"]
