# The builder only needs a Go toolchain on its PATH; no step uses a shell.
ARG BUILDER=golang:1.26

FROM ${BUILDER} AS build
ENV CGO_ENABLED=0
WORKDIR /out/data
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
RUN ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", "/out/hedgerow", "./cmd/hedgerow"]

FROM scratch
COPY --from=build /out/hedgerow /hedgerow
COPY --from=build --chown=65532:65532 /out/data /data
USER 65532:65532
ENV HEDGEROW_DIR=/data SQLITE_TMPDIR=/data
HEALTHCHECK --interval=30s --timeout=5s --start-period=10s CMD ["/hedgerow", "status", "--ready"]
ENTRYPOINT ["/hedgerow"]
CMD ["run"]
