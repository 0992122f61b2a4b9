services:
  db:
    image: postgres:17
    environment:
      POSTGRES_DB: bikes
      POSTGRES_USER: bikes
      POSTGRES_PASSWORD: bikes
    volumes:
      - ./sql:/docker-entrypoint-initdb.d
