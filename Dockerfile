FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY scripts/packages scripts/
RUN scripts/packages build
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN go build -trimpath -ldflags "-s -w" -o /hedge ./cmd/hedge

# The image holds no PostgreSQL: set HEDGE_DATABASE_URL for the commands that need one.
FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates coinor-libcbc3 coinor-libclp1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --create-home hedge
COPY --from=build /hedge /usr/local/bin/hedge
COPY LICENSE NOTICE /usr/share/doc/hedge/
COPY examples /home/hedge/examples
USER 10001
WORKDIR /home/hedge
ENTRYPOINT ["hedge"]
CMD ["worker"]
