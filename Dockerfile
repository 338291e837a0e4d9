FROM node:20-slim AS solver
WORKDIR /solver
RUN npm pack --silent highs@1.15.3

FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
COPY --from=solver /solver/highs-1.15.3.tgz internal/solve/highs/dist/
RUN CGO_ENABLED=0 go build -o /flexhood ./cmd/flexhood

FROM debian:12-slim
COPY --from=build /flexhood /usr/local/bin/flexhood
WORKDIR /data
ENTRYPOINT ["flexhood"]
