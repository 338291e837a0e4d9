FROM node:20-slim AS npm
WORKDIR /npm
RUN npm pack --silent highs@1.15.3 uplot@1.6.32

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
COPY --from=npm /npm/highs-1.15.3.tgz internal/solve/highs/dist/
COPY --from=npm /npm/uplot-1.6.32.tgz internal/output/uplot/dist/
# The context has no .git. Without a version, a sweep takes only workers that run the very same binary.
ARG VERSION=unknown
RUN CGO_ENABLED=0 go build -ldflags "-X main.version=$VERSION" -o /flexhood ./cmd/flexhood \
    && scripts/rootfs.sh /flexhood /rootfs

# `make image` builds and runs this stage alone.
FROM scratch
COPY --from=build /rootfs /
USER 65532:65532
ENV HOME=/tmp
WORKDIR /data
ENTRYPOINT ["/usr/local/bin/flexhood"]
