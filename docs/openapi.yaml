openapi: 3.1.0
info:
  title: kserver-stream over HTTP
  version: 0.1.0
  description: >-
    The routes of `serve --http HOST:PORT --http-token-file FILE`. The messages are those of the MQTT
    protocol, so their schemas are in asyncapi.yaml, which must lie beside this file.
servers:
  - url: http://127.0.0.1:8080
security:
  - token: []

paths:
  /fleets/{fleet}/requests:
    post:
      operationId: sendRequests
      summary: Send a request, or an array of them.
      description: The answer comes after the commit. A request with an id is safe to send again.
      parameters: [{ $ref: "#/components/parameters/fleet" }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "asyncapi.yaml#/components/schemas/requests" }
            example: { id: r1, node: Ashbank }
      responses:
        "200":
          description: The answer. An array gets one answer or error for each request, in order.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/answer"
                  - type: array
                    items:
                      oneOf:
                        - $ref: "#/components/schemas/answer"
                        - $ref: "#/components/schemas/error"
        "400": { $ref: "#/components/responses/badPayload" }
        "401": { $ref: "#/components/responses/unauthorized" }
        "404": { $ref: "#/components/responses/notFound" }
        "409": { $ref: "#/components/responses/conflict" }
        "413": { $ref: "#/components/responses/tooLarge" }
        "422": { $ref: "#/components/responses/refused" }
        "429": { $ref: "#/components/responses/queueFull" }
        "503": { $ref: "#/components/responses/unavailable" }
        "504": { $ref: "#/components/responses/outcomeUnknown" }

  /fleets/{fleet}/control:
    post:
      operationId: sendCommand
      summary: Change the fleet, a job or a road.
      description: A command with an id is safe to send again. The error of one that the fleet refuses also has `ok`.
      parameters: [{ $ref: "#/components/parameters/fleet" }]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "asyncapi.yaml#/components/schemas/command" }
            example: { id: c1, command: pause, server: "0" }
      responses:
        "200":
          description: It is done.
          content:
            application/json:
              schema: { $ref: "asyncapi.yaml#/components/schemas/commandResult" }
        "400": { $ref: "#/components/responses/badPayload" }
        "401": { $ref: "#/components/responses/unauthorized" }
        "404": { $ref: "#/components/responses/notFound" }
        "409": { $ref: "#/components/responses/conflict" }
        "413": { $ref: "#/components/responses/tooLarge" }
        "422": { $ref: "#/components/responses/refused" }
        "503": { $ref: "#/components/responses/unavailable" }
        "504": { $ref: "#/components/responses/outcomeUnknown" }

  /fleets/{fleet}/jobs/{id}:
    get:
      operationId: getJob
      summary: Look up a job that is open or remembered. Needs --jobs.
      parameters:
        - $ref: "#/components/parameters/fleet"
        - name: id
          in: path
          required: true
          description: Percent-encoded. It is tried as text, and then as a number.
          schema: { type: string }
      responses:
        "200":
          description: Its latest event, with its assignment if it has one.
          content:
            application/json:
              schema:
                allOf: [{ $ref: "asyncapi.yaml#/components/schemas/jobEvent" }]
                properties:
                  assignment: { $ref: "asyncapi.yaml#/components/schemas/assignment" }
        "401": { $ref: "#/components/responses/unauthorized" }
        "404": { $ref: "#/components/responses/notFound" }
        "503": { $ref: "#/components/responses/unavailable" }
        "504": { $ref: "#/components/responses/outcomeUnknown" }

components:
  securitySchemes:
    token: { type: http, scheme: bearer }
  parameters:
    fleet: { name: fleet, in: path, required: true, schema: { type: string }, example: default }
  headers:
    retryAfter: { description: Seconds to wait., schema: { type: integer } }

  schemas:
    answer:
      description: The assignment, or the event of a job that has no server.
      oneOf:
        - $ref: "asyncapi.yaml#/components/schemas/assignment"
        - $ref: "asyncapi.yaml#/components/schemas/jobEvent"
    error:
      type: object
      required: [id, error, message]
      properties:
        id: { $ref: "asyncapi.yaml#/components/schemas/id" }
        error:
          anyOf:
            - $ref: "asyncapi.yaml#/components/schemas/errorCode"
            - enum: [unauthorized, unknown_fleet, unavailable, outcome_unknown]
        message: { type: string }
        ok: { const: false }

  responses:
    badPayload:
      description: "`bad_payload`."
      content: &error
        application/json:
          schema: { $ref: "#/components/schemas/error" }
    unauthorized:
      description: "`unauthorized`: the token is missing or wrong."
      content: *error
    notFound:
      description: "`unknown_fleet` or `unknown_job`."
      content: *error
    conflict:
      description: "`id_conflict`, `job_under_way`, `no_server_available` or `server_exists`."
      content: *error
    tooLarge:
      description: "`too_large`: a body may have 1 MiB."
      content: *error
    refused:
      description: Any other refusal, such as `unknown_node`.
      content: *error
    queueFull:
      description: "`queue_full`."
      headers: &retry
        Retry-After: { $ref: "#/components/headers/retryAfter" }
      content: *error
    unavailable:
      description: "`unavailable`: this instance stands by, is stopping or is overloaded. Nothing has changed."
      headers: *retry
      content: *error
    outcomeUnknown:
      description: "`outcome_unknown`: the journal did not confirm the commit. Send it again with the same id."
      headers: *retry
      content: *error
