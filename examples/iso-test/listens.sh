#!/bin/bash
echo "connecting to port $TEST_PARAM_PORT of $TEST_HOST_NODE_ADDRESS"
exec 3<>"/dev/tcp/$TEST_HOST_NODE_ADDRESS/$TEST_PARAM_PORT"
