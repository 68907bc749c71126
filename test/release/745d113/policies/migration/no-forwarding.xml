<tunnel-local action="deny" />
<tunnel-remote action="deny" />
