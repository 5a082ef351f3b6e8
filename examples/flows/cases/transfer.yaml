name: A transfer is booked and confirmed
slug: transfer-confirmed
use_case: Transfers
behavior: positive
description: The bank books a transfer with a fee of 1, then tells the payer.
components:
  - { name: Payer, slug: payer }
  - { name: Bank, slug: bank }
  - { name: Ledger, slug: ledger }

test_steps:
  - source: payer
    target: bank
    method: POST
    path: /transfers
    pattern: ^transfers$
    request:
      method: POST
      uri: /transfers
      headers:
        x-callback-url: '{{ mapped_urls.bank.payer }}/confirmations'
      body: { id: '{{ uuidv4() }}', amount: '{{ env.AMOUNT | default("99.5") }}' }
    response: { status: 202 }
    test_response_scripts:
      - name: The transfer is accepted
        rules: { status: 'required|in:202' }

  - source: bank
    target: ledger
    method: POST
    path: /entries
    pattern: ^entries$
    request:
      method: POST
      uri: /entries
      body: { amount: '{{ steps.1.request.body.amount + 1 }}' }
    response:
      status: 201
      body: { entry: '{{ uuidv4() }}' }
    test_request_scripts:
      - name: The fee is added
        rules: { body.amount: 'required|in:{{ steps.1.request.body.amount + 1 }}' }

  - source: bank
    target: payer
    method: PUT
    path: /confirmations
    pattern: ^confirmations$
    request:
      method: PUT
      uri: '{{ steps.1.request.headers["X-Callback-URL"].0 }}'
      body: { id: '{{ steps.1.request.body.id }}', entry: '{{ steps.2.response.body.entry }}' }
      jws: { alg: HS256, header: x-signature, key: '{{ env.SIGNING_SECRET }}', public_key: '{{ env.SIGNING_SECRET }}' }
    response: { status: 200 }
    test_request_scripts:
      - name: It names the transfer and its entry
        rules:
          body.id: 'required|in:{{ steps.1.request.body.id }}'
          body.entry: 'required|uuid|in:{{ steps.2.response.body.entry }}'
